from shimwright.accounts.services import add_station as add_station
