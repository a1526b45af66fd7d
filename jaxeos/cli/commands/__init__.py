"""One module a command. `jaxeos.cli.program` lists them."""
