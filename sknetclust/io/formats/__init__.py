"""One module a file format. Each reader turns a `Source` into an `EdgeList`."""
