"""Reading files as users have them."""

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif")
MAP_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc", ".xlsx", ".xlsm", ".npy", *IMAGE_SUFFIXES)
DRAWING_SUFFIXES = (".dxf", ".svg", ".svgz", ".gds", ".gds2", ".gdsii", ".oas", ".oasis", ".gz")
