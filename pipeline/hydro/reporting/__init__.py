"""Pages that need no network: `charts` says what to draw, and `page` draws it as plain SVG."""
