"""Branch, cut and price on a pool of enumerated duties, for the last tenths of a percent."""
