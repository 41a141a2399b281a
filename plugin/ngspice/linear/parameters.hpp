#pragma once

#include <string_view>
#include <vector>

#include "linear/algebra.hpp"

namespace linear {

/// Those of a code model, by their names, with its defaults.
class Parameters {
public:
    explicit Parameters(const GENinstance* instance) : instance_(instance) {}

    [[nodiscard]] double number(std::string_view name) const { return find(name).element[0].rvalue; }
    [[nodiscard]] bool flag(std::string_view name) const { return find(name).element[0].bvalue != 0; }
    [[nodiscard]] std::string text(std::string_view name) const { return find(name).element[0].svalue; }

    /// `otherwise` beyond those that are given.
    [[nodiscard]] double entry(std::string_view name, int index, double otherwise) const {
        const Mif_Param_Data_t& array = find(name);
        return array.is_null == 0 && index < array.size ? array.element[index].rvalue : otherwise;
    }

    [[nodiscard]] std::vector<double> numbers(std::string_view name) const {
        const Mif_Param_Data_t& array = find(name);
        std::vector<double> all(array.is_null == 0 ? array.size : 0);
        for (std::size_t k = 0; k < all.size(); ++k) {
            all[k] = array.element[k].rvalue;
        }
        return all;
    }

private:
    [[nodiscard]] const Mif_Param_Data_t& find(std::string_view name) const {
        const IFdevice& device = *device_of(instance_);
        for (int k = 0; k < device.num_param; ++k) {
            if (name == device.param[k].name) {
                return *reinterpret_cast<const MIFinstance*>(instance_)->param[k];
            }
        }
        throw Refusal("is not ngspice's own code model of that name");
    }

    const GENinstance* instance_;
};

}  // namespace linear
