"""The one cutting-plane engine: a master problem of what is decided once, and subproblems that stay hot."""
