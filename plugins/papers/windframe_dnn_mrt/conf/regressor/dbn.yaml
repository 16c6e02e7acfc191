# A deep belief network: DNN-MRT's meta-regressor.
name: dbn
# Table 11. Other farms take wf2's widths.
widths: [280, 80, 50, 20, 5]
widths_by_farm:
  wf1: [80, 50, 20, 5]
  wf3: [370, 80, 50, 20, 5]
  wf4: [355, 80, 50, 20, 5]
  wf5: [250, 80, 50, 20, 5]
# Table 12 gives the epochs of budget=paper, and the published batch, rate and momentum.
pretraining_epochs: ${by_budget:1,5,250}
epochs: ${by_budget:2,15,250}
batch_size: ${when:as_published,10,64}
learning_rate: ${when:as_published,0.001,${by_budget:0.003,0.001,0.001}}
l2: ${when:as_published,0.0,1.0e-5}
momentum: ${when:as_published,0.05,null}
standardise: ${as_published}
max_rows: ${by_budget:1000,30000,1000000}
checkpoint: ${by_budget:false,false,true}
