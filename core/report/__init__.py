"""Results for people: in words, in pictures and as a page."""
