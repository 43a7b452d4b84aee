"""fedweb.toml: writing a first one, and reading it into a site's `Config`."""
