"""The repair of several periods that ramps tie together."""
