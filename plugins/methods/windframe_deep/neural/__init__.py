"""N-HiTS, TFT, PatchTST and neuralforecast's other models. They need the extra `neural`."""
