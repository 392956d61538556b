"""Branch-and-price for a model with blocks: the parts that it gives to the shared loop and tree."""
