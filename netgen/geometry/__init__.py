"""The exact geometry of a problem, before any grid."""
