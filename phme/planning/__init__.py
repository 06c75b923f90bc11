"""What a run needs: the scales of its flow, its velocities and cells, estimates and warnings."""
