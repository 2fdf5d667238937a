datasets:
  two: {files: "sources/{subject}_raw.fif", classes: [left, right]}
  three: {files: "sources/{subject}_raw.fif", classes: [left, right, feet]}
  hands: {files: "sources/{subject}_raw.fif", classes: {left_hand: left, right_hand: right}}
methods:
  Mine: mine.py:Mine
studies:
  plain:
    datasets: [two]
    preprocess: {window: [0.2, 1.7], clean: false}
    protocol: &protocol {n_labeled: [0, 6], repeats: 1}
    methods: [CSP4-LDA]
  cleaned:
    datasets: [two]
    preprocess: {window: [0.2, 1.7], clean: true}
    protocol: *protocol
    methods: [FB-recommended, {method: EA-RCSP4-wAR, beta: [0.1, 0.5]}]
  three:
    datasets: [three]
    preprocess: {window: [0.2, 1.7], clean: false}
    protocol: *protocol
    methods: [recommended]
  pretrained:
    datasets: [hands]
    preprocess: {window: [0.2, 1.7]}
    protocol: {sources: pretrained, n_labeled: [0, 6], repeats: 1}
    methods: [recommended]
