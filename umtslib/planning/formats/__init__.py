"""The file formats. Each gives a `Table` of text, or a `Raster` of pixels; `by_suffix` picks it."""
