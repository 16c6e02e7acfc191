# Tasnim et al.'s stacked autoencoder, with stages of any widths.
name: sae
