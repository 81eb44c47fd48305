"""An interior point method that uses the shape of an expansion programme: a chain of steps, and a small border."""
