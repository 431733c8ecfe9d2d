"""What a survey gains on a simulated device that does not share its model."""
