"""OAI-PMH 2.0 in both directions: answering harvesters, and harvesting."""
