"""Your own network: the readers, the assessment, the report and its command.

Only notebook 11 and ``umtslib report`` need this folder. It imports the rest of the package, and
the rest loads it only when it is first used. A file passes through these modules::

    network_reader       `umtslib.read_network`, which calls these in turn:
      formats/             each file format as a table or a raster; unpacking opens archives
      tables/              a table from rows or a DataFrame: its header, numbers and units
      geo/                 coordinates, the served area, and traffic laid on it
      site_reader          a table as `Sites`; with row_filters, on_the_air and azimuths
      radio_columns        each cell's own antenna and powers; radio_defaults fills in the rest
      traffic_reader       what a traffic file holds; measured_traffic is for traffic per cell
      plausibility         whether the layout is likely, and the default path loss is adequate
    assessment           the capacity, and the cells that reach their limit first, from these:
      inner_cells          the capacity of the cells that are surrounded by other sites
      cell_outages         every cell's outage probability at one load
      capacity_check       a simulation at the capacity
      power_split          what each cell's power has to overcome
    report/              its text and figures: `umtslib.views.report`
    result_writer        a row for each NodeB, in the user's coordinates: `umtslib.write_results`
    command/             ``umtslib report``, which runs all of these

`notes` gathers what the readers assumed or must ask, and `libraries` wraps GDAL and openpyxl.
"""
