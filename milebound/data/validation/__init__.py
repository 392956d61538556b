"""Finding every fault of an input, and naming it in the words of its user."""
