"""What the recipes of the placement machines share."""
