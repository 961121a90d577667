"""Read the TOML files in which users state their own families, or derive them from the paper's tables."""
