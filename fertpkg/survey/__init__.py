"""From a survey file of any format and layout to one typed `Survey`."""
