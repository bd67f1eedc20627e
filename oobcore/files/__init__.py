"""Where files are, writing them whole, and downloading them."""
