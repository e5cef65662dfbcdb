"""One reader per map format. Each turns a file into a `Map`."""
