"""Users' own rules along a route: how one is stated, checked, and handed to the kernels."""
