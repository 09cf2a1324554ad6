"""The assembly model that every family fills in, and the sub-assemblies that they share."""
