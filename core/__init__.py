"""The model, solvers, file formats, store and reports. Private: programs import `mcdit`."""
