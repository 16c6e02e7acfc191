"""Pretrained Chronos models, alone or beside the default. They need the extra `chronos`."""
