"""One module for each family of operators. They reach their operands through `Context.evaluate`."""
