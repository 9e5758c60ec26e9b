"""Runs a deqp-vk that was built elsewhere, and judges what it says."""
