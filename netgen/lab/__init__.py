"""The lab: a page in the browser for drawing a problem and watching its answer follow."""
