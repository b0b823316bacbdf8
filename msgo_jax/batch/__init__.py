"""Many runs at once: tiles, devices, hosts and checkpoints."""
