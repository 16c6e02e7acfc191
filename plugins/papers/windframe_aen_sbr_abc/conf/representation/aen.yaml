# An autoencoder, pre-trained as RBMs and fine-tuned: its 20 code units, and the newest readings.
name: aen
widths: [80, 40, 20]
pretraining_steps: ${by_budget:50,500,5000}
tuning_steps: ${by_budget:400,10000,100000}
batch_size: 64
descent: ${when:as_published,plain,adam}
pretraining_rate: ${when:as_published,0.1,0.001}
tuning_rate: ${when:as_published,0.2,0.005}
flip: ${as_published}
newest: ${when:as_published,0,2}
max_rows: ${by_budget:3000,100000,500000}
