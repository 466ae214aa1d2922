"""The search for one model's best fit. Start reading at `maximise`."""
