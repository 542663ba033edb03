"""The zarr store: its layout, its one writer and its readers. See storage/README.md."""
