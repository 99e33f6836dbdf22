"""A configuration: machine.xml and the files beside it."""
