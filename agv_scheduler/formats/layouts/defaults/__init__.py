"""What a site needs and an imported file does not give: types, stations and vehicles."""
