"""The strategies that replace products, and the parts that they share."""
