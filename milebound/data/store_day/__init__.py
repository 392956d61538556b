"""One store's day: trips in fixed periods, and the drivers who make them."""
