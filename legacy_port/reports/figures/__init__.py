"""Charts and diagrams, and how they are drawn as SVG or with matplotlib."""
