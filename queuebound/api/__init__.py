"""One module for each public function, with its result, which is data. `queuebound.present` puts it into words."""
