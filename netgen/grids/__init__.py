"""From a layout to a network, by way of cells."""
