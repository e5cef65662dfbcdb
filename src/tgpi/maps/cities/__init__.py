"""City models: CityJSON and OpenStreetMap."""
