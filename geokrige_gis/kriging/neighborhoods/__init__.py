"""Which samples each target is kriged from: all of them, seamless patches, or the nearest N."""
