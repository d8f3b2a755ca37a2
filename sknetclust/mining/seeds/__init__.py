"""MixedGraphSeeds: two spanning forests give seeds, which are refined and grown into clusters."""
