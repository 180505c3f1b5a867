"""The `scatterdim` command. Modules here import the library late, which keeps `--help` quick."""
