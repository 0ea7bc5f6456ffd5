"""The content of a picture, a timing diagram and the page of `view`, which `report` then writes."""
