"""The kit's page: one HTML file, which needs no network."""
