"""Pictures. A result describes a `Scene`, which `output` arranges once for every format."""
