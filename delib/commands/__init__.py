"""The subcommands of `delib`: each has `add_arguments(parser)` and `run(args) -> int`."""
