"""Read the TOML files in which users state or derive their families."""
