"""Labour agreements as data: their files, and the blocks from which their kernels are written."""
