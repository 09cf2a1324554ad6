"""Judge a kit from its files alone. No check knows which family made the kit."""
