"""Ways to get good arrays without proof."""
