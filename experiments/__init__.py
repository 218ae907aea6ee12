"""The bundled experiments: one TOML file per study."""
