"""What `phme bench` measures, and the model that extends it to more ranks than there are."""
