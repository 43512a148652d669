"""Each format that a table can come in, as a `Source` of text cells."""
