"""Single HTML pages that open offline. Each tool brings its own templates."""
