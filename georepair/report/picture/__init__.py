"""A plan's map as a still picture: laid out once, and drawn as inline SVG or by matplotlib."""
