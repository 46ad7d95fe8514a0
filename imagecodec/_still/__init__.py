"""The still-image codec."""
