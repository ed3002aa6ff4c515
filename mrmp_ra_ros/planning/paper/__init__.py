"""The paper's stages, each under its name."""
