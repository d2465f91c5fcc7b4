"""Take-offs from several airports that share route points."""
