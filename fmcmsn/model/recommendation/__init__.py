"""The model that predicts unseen rows best, among those that refits find again."""
