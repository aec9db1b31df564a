"""One class for each law. Its constructor checks the parameters, and `sample` draws from a source."""
