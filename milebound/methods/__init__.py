"""Named methods: each composes the lower layers for one problem."""
