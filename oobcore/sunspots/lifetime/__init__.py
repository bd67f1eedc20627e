"""From a group's first sighting to its last: the paper's study, and the drift model."""
