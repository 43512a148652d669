"""The named bounds on slotted ALOHA's stability region, one to a module."""
