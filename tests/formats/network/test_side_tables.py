"""Every field of a problem can be given in a table, and what is wrong with it is traced to its cell."""

from haulage.v1 import network_pb2 as pb

EVERYTHING = {
    "sites": "id,name,group,lat,lon,x,y,open_cost,status,capacity,handling_cost,single_source,min_throughput,"
    "min_throughput_if_open,production_capacity,holding_cost,storage_capacity,startup_cost,closing_cost,"
    "initially_open,stays_open,co2_kg,movable,open_throughout / "
    "Mill,The mill,plants,52,5,,,1,open,90,1,,1,2,80,1,70,3,4,yes,yes,5,,yes / "
    "Hub,,,52,6,,,,,,,,,,,,,,,,,,yes / Ash,,shops,53,6,,,,,,,yes,,,,,,,,,,, / Far,,,,,1,2,,,,,,,,,,,,,,,,",
    "site_periods": "site,period,status,open_cost,capacity,production_capacity,storage_capacity / "
    "Mill,Feb,optional,2,50,40,30",
    "quantities": "site,product,period,supply,demand,capacity,handling_cost,production_cost,capacity_use,"
    "holding_cost,initial_stock,unmet_cost,co2_kg / "
    "Mill,bread,,50,,40,1,2,3,4,5,,6 / Mill,flour,,99,,,,,,,,, / Ash,bread,Jan,,9,,,,,,,70,",
    "lanes": "from,to,mode,unit_cost,unit_cost:flour,fixed_cost,trip_cost,trip_capacity,capacity,closed,"
    "min_flow,min_flow_if_used,lead_periods,distance_km,co2_kg / "
    "Mill,Ash,rail,1,2,3,4,5,6,yes,1,2,1,90,3 / Mill,Ash,barge,1,2,3,4,5,6,yes,1,2,1,90,3",
    "lane_rules": "from,to,cost_per_km,cost_per_km:flour,trip_cost_per_km,co2_kg_per_km,max_distance_km,"
    "nearest_count,road_profile,detour_factor,products / "
    "Plants,Shops,1,2,3,4,500,1,truck,,bread / Hub,Ash,1,,,,,,,1.2,",
    "discounts": "mode,from_quantity,share,all_units / rail,200,10%,yes / rail,100,5%,",
    "groups": "group,min_open,max_open / plants,1,1",
    "sizes": "site,size,open_cost,capacity,handling_cost,storage_capacity / plants,small,1,2,3,4",
    "fleet": "id,site,capacity,fixed_cost / van,Mill,20,30",
    "bills_of_materials": "product,component,quantity,site / bread,flour,0.5,Mill",
    "service_levels": "within_km,min_share,group / 300,90,shops",
    "settings": "currency,EUR / unmet cost,100 / CO2 price per tonne,80 / CO2 cap (t),5",
}


def test_every_field_can_be_given(read):
    found, given, kinds = read(**EVERYTHING), set(), set()

    def note(message):
        kinds.add(message.DESCRIPTOR)
        for field, value in message.ListFields():
            given.add(field)
            if field.message_type and not field.message_type.GetOptions().map_entry:
                for each in [value] if hasattr(value, "DESCRIPTOR") else value:
                    note(each)

    note(found.problem)

    assert not [field.full_name for kind in kinds for field in kind.fields if field not in given]
    assert "UNKNOWN_COLUMN" not in found.reasons
    problem = found.problem
    assert (problem.currency, problem.co2_cost_per_kg, problem.max_co2_kg) == ("EUR", 0.08, 5000)
    assert problem.service_levels[0] == pb.ServiceLevel(within_km=300, min_share=0.9, group_id="shops")
    assert [(step.from_quantity, step.share) for step in problem.lanes[0].discounts] == [
        (100, 0.05),
        (200, 0.1),
    ]
    assert problem.lane_table.modes == ["barge"]


def test_the_faults_of_all_tables_come_at_once_with_their_cells(faults):
    assert faults(
        sites="id,x,y,supply,demand,initial_stock / Mill,0,0,9,,3 / Ash,1,1,,lots,",
        lane_rules="from,to,cost_per_km,detour_factor / Mill,shops,1,0.5",
        groups="id,min_open,max_open / Mill,2,1",
        service_levels="within_km,min_share / 10,150%",
        settings="name,value / unmet_cost,-1",
    ) == {
        ("NOT_APPLICABLE", "sites.csv, row 2, column initial_stock"),
        ("UNREADABLE_CELL", "sites.csv, row 3, column demand"),
        ("UNKNOWN_ID", "lane_rules.csv, row 2, column to"),
        ("OUT_OF_RANGE", "lane_rules.csv, row 2, column detour_factor"),
        ("OUT_OF_RANGE", "groups.csv, row 2, column min_open"),
        ("OUT_OF_RANGE", "service_levels.csv, row 2, column min_share"),
        ("UNREADABLE_CELL", "settings.csv, row 2"),
    }


def test_a_discount_may_be_for_a_rule_and_one_for_nothing_is_reported(read):
    found = read(
        {"cost_per_km": 1},
        plants="id,x,y,supply / Mill,0,0,9",
        customers="id,x,y,demand / Ash,1,1,4",
        discounts="from,min quantity,discount / plants,0,0 / plants,3,10 / nobody,5,20",
    )

    assert list(found.problem.lane_rules[0].terms.discounts) == [
        pb.VolumeDiscount(from_quantity=3, share=0.1)
    ]
    assert [(each.reason, each.field) for each in found.warnings] == [("IGNORED", "discounts.csv, row 4")]


def test_a_setting_fills_in_a_rules_rate_and_a_flag_replaces_it(read):
    tables = {
        "sites": "id,x,y,supply,demand / Mill,0,0,9, / Ash,1,0,,4 / Elm,1,0,,4",
        "lane_rules": "to,cost_per_km / Ash,2 / Elm,",
        "settings": "cost_per_km,currency / 3,EUR",
    }

    assert read(**tables).costs() == {"Mill>Ash": 2, "Mill>Elm": 3}
    assert read({"cost_per_km": 5}, **tables).costs() == {"Mill>Ash": 5, "Mill>Elm": 5}
